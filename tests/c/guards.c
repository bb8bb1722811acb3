// Checks that each wrong call is an error code, and that the order path allocates nothing.

#include <assert.h>
#include <pricegate.h>
#include <string.h>

static const int64_t CENT = 10000000;
static long allocations;

// These take the place of glibc's, in the library too.
void *__libc_malloc(size_t), *__libc_calloc(size_t, size_t), *__libc_realloc(void *, size_t), *__libc_memalign(size_t, size_t);
void *malloc(size_t bytes) { return allocations++, __libc_malloc(bytes); }
void *calloc(size_t count, size_t bytes) { return allocations++, __libc_calloc(count, bytes); }
void *realloc(void *memory, size_t bytes) { return allocations++, __libc_realloc(memory, bytes); }
int posix_memalign(void **memory, size_t alignment, size_t bytes) {
  return allocations++, !(*memory = __libc_memalign(alignment, bytes));
}

static void wrong_calls(pricegate_engine *engine, int64_t now, uint32_t ibm) {
  const pricegate_order good = {.price = 100 * CENT, .size = 1, .side = PRICEGATE_BUY};
  pricegate_symbol_info info = {0};
  pricegate_decision decision;
  pricegate_best_quotes best;
  // Each call that takes a symbol, with no engine and then with ids that it never gave.
  for (int round = 0; round < 3; round++) {
    pricegate_engine *on = round == 0 ? NULL : engine;
    uint32_t id = round == 1 ? ibm + 1 : UINT32_MAX;
    pricegate_status statuses[] = {
        pricegate_list(on, id, &info),
        pricegate_describe(on, now, id, &info),
        pricegate_quote(on, now, id, 'P', CENT, 1, CENT, 1, 0),
        pricegate_trade(on, now, id, CENT, 1, 0),
        pricegate_close(on, now, id, CENT),
        pricegate_set_halted(on, now, id, true),
        pricegate_set_luld_bands(on, now, id, CENT, CENT),
        pricegate_set_short_sale_restricted(on, now, id, true),
        pricegate_sweep(on, now, id, PRICEGATE_BUY, CENT, 0),
        pricegate_check(on, now, id, &good, &decision),
        pricegate_get_best_quotes(on, now, id, &best),
    };
    for (size_t at = 0; at < sizeof statuses / sizeof *statuses; at++)
      assert(statuses[at] == (on ? PRICEGATE_BAD_ID : PRICEGATE_NULL_POINTER));
  }
  assert(pricegate_check(engine, now, ibm, NULL, &decision) == PRICEGATE_NULL_POINTER);
  assert(pricegate_check(engine, now, ibm, &good, NULL) == PRICEGATE_NULL_POINTER);
  assert(pricegate_get_best_quotes(engine, now, ibm, NULL) == PRICEGATE_NULL_POINTER);
  assert(pricegate_list(engine, ibm, NULL) == PRICEGATE_NULL_POINTER);

  pricegate_order bad[] = {good, good, good, good, good, good};
  bad[0].side = 0, bad[1].side = 4, bad[2].order_type = 6, bad[3].tif = 8, bad[4].flags = 32, bad[5].reserved = 1;
  for (size_t at = 0; at < sizeof bad / sizeof *bad; at++) {
    decision.verdict = PRICEGATE_ACCEPT;
    assert(pricegate_check(engine, now, ibm, &bad[at], &decision) == PRICEGATE_BAD_ARGUMENT);
    assert(decision.verdict == PRICEGATE_REJECT && !*decision.reason);
  }
  assert(pricegate_quote(engine, now, ibm, '?', CENT, 1, CENT, 1, 0) == PRICEGATE_BAD_ARGUMENT);
  assert(pricegate_quote(engine, now, ibm, 'P', CENT, 1, CENT, 1, 4) == PRICEGATE_BAD_ARGUMENT);
  assert(pricegate_quote(engine, now, ibm, 'P', CENT, -1, CENT, 1, 0) == PRICEGATE_BAD_ARGUMENT);
  assert(pricegate_quote(engine, now, ibm, 'P', CENT, 1, CENT + 1, 1, 0) == PRICEGATE_BAD_ARGUMENT);
  assert(strstr(pricegate_last_error(), "more than 4 decimals"));
  assert(pricegate_trade(engine, now, ibm, PRICEGATE_NONE, 1, 0) == PRICEGATE_BAD_ARGUMENT);
  info.tick = 2 * CENT;
  assert(pricegate_describe(engine, now, ibm, &info) == PRICEGATE_BAD_ARGUMENT);
}

static void extreme_numbers(pricegate_engine *engine, uint32_t ibm) {
  const int64_t numbers[] = {INT64_MIN, INT64_MIN + 1, -1, 0, 1, CENT, 200000000 * CENT, INT64_MAX};
  pricegate_decision decision;
  for (int at = 0; at < 8 * 8 * 8; at++) {
    int64_t time = numbers[at / 64], price = numbers[at / 8 % 8], size = numbers[at % 8];
    pricegate_order order = {.price = price, .size = size, .side = 1 + at % 3};
    assert(pricegate_quote(engine, time, ibm, 'K', price, size, price, size, 0) <= PRICEGATE_BAD_ARGUMENT);
    assert(pricegate_trade(engine, time, ibm, price, size, 0) <= PRICEGATE_BAD_ARGUMENT);
    assert(pricegate_sweep(engine, time, ibm, order.side, price, 0) <= PRICEGATE_BAD_ARGUMENT);
    assert(pricegate_check(engine, time, ibm, &order, &decision) == PRICEGATE_OK);
  }
}

int main(void) {
  pricegate_engine *engine;
  uint32_t ibm;
  int64_t now;
  bool has_failed_over;
  assert(pricegate_engine_new("nyze", 0, &engine) == PRICEGATE_BAD_RULEBOOK && !engine);
  assert(strstr(pricegate_last_error(), "nyze"));
  assert(pricegate_engine_new("nyse", 1u << 31, &engine) == PRICEGATE_BAD_ARGUMENT);
  assert(pricegate_engine_new(NULL, 0, &engine) == PRICEGATE_NULL_POINTER);
  assert(pricegate_engine_new("nyse", 0, NULL) == PRICEGATE_NULL_POINTER);
  assert(pricegate_parse_time(NULL, &now) == PRICEGATE_NULL_POINTER);
  assert(pricegate_parse_price("ten", &now) == PRICEGATE_BAD_ARGUMENT);
  pricegate_engine_free(NULL);

  assert(pricegate_engine_new("nyse", PRICEGATE_LULD | PRICEGATE_SHORT_SALE_TEST, &engine) == PRICEGATE_OK);
  assert(pricegate_symbol(engine, "\xff", &ibm) == PRICEGATE_BAD_ARGUMENT);
  assert(pricegate_symbol(engine, "IBM", NULL) == PRICEGATE_NULL_POINTER);
  assert(pricegate_symbol(engine, "IBM", &ibm) == PRICEGATE_OK);
  assert(pricegate_parse_time("2026-03-02 10:00:00", &now) == PRICEGATE_OK);
  assert(pricegate_has_failed_over(engine, &has_failed_over) == PRICEGATE_OK && !has_failed_over);
  assert(allocations > 0);

  allocations = 0;
  pricegate_decision decision;
  pricegate_best_quotes best;
  for (int step = 0; step < 1000; step++) {
    // The times cross sessions and days.
    int64_t time = now + step * 600000000000;
    pricegate_order order = {.price = (24000 + 3 * step) * CENT, .size = 100, .side = 1 + step % 3};
    assert(pricegate_quote(engine, time, ibm, 'A' + step % 26, 24998 * CENT, 100, 25000 * CENT, 100, 0) == PRICEGATE_OK);
    assert(pricegate_trade(engine, time, ibm, 25000 * CENT, 100, 0) == PRICEGATE_OK);
    assert(pricegate_set_luld_bands(engine, time, ibm, 24500 * CENT, 25500 * CENT) == PRICEGATE_OK);
    assert(pricegate_set_short_sale_restricted(engine, time, ibm, true) == PRICEGATE_OK);
    assert(pricegate_check(engine, time, ibm, &order, &decision) == PRICEGATE_OK);
    assert(step > 0 || decision.threshold_picos == 25750 * CENT * 1000);
    assert(pricegate_get_best_quotes(engine, time, ibm, &best) == PRICEGATE_OK && best.nbo == 25000 * CENT);
  }
  wrong_calls(engine, now, ibm);
  assert(allocations == 0);

  extreme_numbers(engine, ibm);
  assert(pricegate_set_rulebook(engine, "nasdaq") == PRICEGATE_OK);
  pricegate_engine_free(engine);
}
