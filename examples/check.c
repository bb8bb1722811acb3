// Checks one order. Build it with: cc check.c $(pkg-config --cflags --libs pricegate)

#include <pricegate.h>
#include <stdio.h>
#include <stdlib.h>

static const int64_t CENT = 10000000;

static void must(pricegate_status status) {
  if (status != PRICEGATE_OK) {
    fprintf(stderr, "%s\n", pricegate_last_error());
    exit(1);
  }
}

int main(void) {
  pricegate_engine *engine;
  uint32_t ibm;
  int64_t now;
  must(pricegate_engine_new("nyse", 0, &engine));
  must(pricegate_symbol(engine, "IBM", &ibm));
  must(pricegate_parse_time("2026-03-02 10:00:00", &now));
  must(pricegate_quote(engine, now, ibm, 'P', 24998 * CENT, 100, 25000 * CENT, 100, 0));

  pricegate_order order = {.price = 25750 * CENT, .size = 100, .side = PRICEGATE_BUY};
  pricegate_decision decision;
  must(pricegate_check(engine, now, ibm, &order, &decision));
  if (decision.verdict == PRICEGATE_REJECT) {
    printf("rejected: %s\n", decision.reason);
  }
  pricegate_engine_free(engine);
}
