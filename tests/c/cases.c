// Plays a case file through the library, and compares each decision with its `expect` column.
// It is both C and C++. Usage: cases RULEBOOK OPTIONS FILE

#include <pricegate.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_COLUMNS = 32, MAX_ORDERS = 256, LINE_BYTES = 1024 };

static char header[LINE_BYTES], line[LINE_BYTES];
static const char *titles[MAX_COLUMNS], *cells[MAX_COLUMNS], *path;
static int line_number = 1, order_count;

// The library keeps no orders, so a replace is checked as the order that it would make.
static struct {
  char id[64];
  uint32_t symbol;
  pricegate_order terms;
  bool is_open;
} orders[MAX_ORDERS];

static void fail(const char *what, const char *detail) {
  fprintf(stderr, "%s, line %d: %s %s\n", path, line_number, what, detail);
  exit(1);
}

static void must(pricegate_status status) {
  if (status != PRICEGATE_OK) fail("the call failed:", pricegate_last_error());
}

// Only the last column can have a comma, and it is not read.
static void split(char *text, const char **parts) {
  text[strcspn(text, "\r\n")] = 0;
  for (int at = 0; at < MAX_COLUMNS; at++) {
    parts[at] = text;
    text += strcspn(text, ",");
    if (*text) *text++ = 0;
  }
}

static const char *cell(const char *title) {
  for (int at = 0; at < MAX_COLUMNS; at++)
    if (!strcmp(titles[at], title)) return cells[at];
  return "";
}

static bool is_event(const char *word) { return !strcmp(cell("event"), word); }

static int64_t price(const char *title) {
  int64_t nanos = PRICEGATE_NONE;
  if (*cell(title)) must(pricegate_parse_price(cell(title), &nanos));
  return nanos;
}

// A fraction of a share cannot be passed, so it stands as the other size that is refused.
static int64_t size(const char *title) {
  if (!*cell(title)) return PRICEGATE_NONE;
  return strchr(cell(title), '.') ? 0 : atoll(cell(title));
}

static uint32_t venue(void) {
  uint32_t code = 0;
  if (*cell("venue")) must(pricegate_parse_venue(cell("venue"), &code));
  return code;
}

static uint32_t flag(const char *word, uint32_t bits) {
  char all[LINE_BYTES], one[64];
  snprintf(all, sizeof all, " %s ", cell("flags"));
  snprintf(one, sizeof one, " %s ", word);
  return strstr(all, one) ? bits : 0;
}

static uint8_t word(const char *title, const char *known, uint8_t code) {
  return strcmp(cell(title), known) ? 0 : code;
}

static uint8_t side(void) {
  return word("side", "buy", PRICEGATE_BUY) | word("side", "sell", PRICEGATE_SELL) |
         word("side", "short", PRICEGATE_SHORT);
}

static pricegate_order new_order(void) {
  pricegate_order order;
  memset(&order, 0, sizeof order);
  order.price = price("price");
  order.size = size("size");
  order.side = side();
  order.order_type = word("type", "inside_limit", PRICEGATE_INSIDE_LIMIT) | word("type", "market", PRICEGATE_MARKET) |
                     word("type", "peg", PRICEGATE_PEG) | word("type", "stop", PRICEGATE_STOP) |
                     word("type", "stop_limit", PRICEGATE_STOP_LIMIT);
  order.tif = word("tif", "ioc", PRICEGATE_IOC) | word("tif", "routable_ioc", PRICEGATE_ROUTABLE_IOC) |
              word("tif", "fok", PRICEGATE_FOK) | word("tif", "gtc", PRICEGATE_GTC) | word("tif", "gtd", PRICEGATE_GTD) |
              word("tif", "on_open", PRICEGATE_ON_OPEN) | word("tif", "on_close", PRICEGATE_ON_CLOSE);
  order.flags = flag("iso", PRICEGATE_ISO) | flag("alo", PRICEGATE_ALO) | flag("no_route", PRICEGATE_NO_ROUTE) |
                flag("dmm", PRICEGATE_DMM) | flag("exempt", PRICEGATE_SHORT_EXEMPT);
  return order;
}

static void expect(const pricegate_decision *decision) {
  char found[LINE_BYTES];
  const char *verdict = decision->verdict == PRICEGATE_ACCEPT   ? "accept"
                        : decision->verdict == PRICEGATE_REJECT ? "reject"
                                                                : "unchecked";
  int length = sprintf(found, "%s%s%s", verdict, *decision->reason ? " " : "", decision->reason);
  if (decision->reference != PRICEGATE_NONE) {
    long long nanos = decision->reference;
    length += sprintf(found + length, " %lld.%09lld", nanos / 1000000000, nanos % 1000000000);
    for (int decimals = 9; decimals > 2 && found[length - 1] == '0'; decimals--) length--;
    sprintf(found + length, " %s", decision->source);
  }
  if (strcmp(found, cell("expect"))) fail("the decision is", found);
}

static void play_instruction(pricegate_engine *engine, int64_t time, uint32_t symbol) {
  int at = 0;
  while (at < order_count && strcmp(orders[at].id, cell("id"))) at++;
  if (at == MAX_ORDERS) fail("there are too many orders", "");
  if (at == order_count) snprintf(orders[order_count++].id, sizeof orders[at].id, "%s", cell("id"));
  pricegate_order terms = new_order();
  if (is_event("cancel")) {
    orders[at].is_open = false;
    return;
  } else if (is_event("replace")) {
    if (!strcmp(cell("expect"), "reject unknown_order")) return;
    if (!orders[at].is_open) fail("this order is not open:", cell("id"));
    pricegate_order changes = terms;
    terms = orders[at].terms;
    symbol = orders[at].symbol;
    if (changes.price != PRICEGATE_NONE) terms.price = changes.price;
    if (changes.size != PRICEGATE_NONE) terms.size = changes.size;
  }
  pricegate_decision decision;
  must(pricegate_check(engine, time, symbol, &terms, &decision));
  expect(&decision);
  if (decision.verdict != PRICEGATE_REJECT) {
    orders[at].symbol = symbol;
    orders[at].terms = terms;
    orders[at].is_open = true;
  }
}

static void play(pricegate_engine *engine) {
  int64_t time;
  uint32_t symbol = 0;
  must(pricegate_parse_time(cell("time"), &time));
  if (*cell("symbol")) must(pricegate_symbol(engine, cell("symbol"), &symbol));
  if (is_event("quote")) {
    uint32_t flags = flag("manual", PRICEGATE_MANUAL_BID | PRICEGATE_MANUAL_ASK) |
                     flag("manual_bid", PRICEGATE_MANUAL_BID) | flag("manual_ask", PRICEGATE_MANUAL_ASK);
    must(pricegate_quote(engine, time, symbol, venue(), price("bid"), size("bid_size"), price("ask"), size("ask_size"), flags));
  } else if (is_event("trade")) {
    must(pricegate_trade(engine, time, symbol, price("price"), size("size"), flag("ineligible", PRICEGATE_INELIGIBLE)));
  } else if (is_event("symbol")) {
    pricegate_symbol_info info;
    memset(&info, 0, sizeof info);
    info.listing = venue();
    info.prior_close = price("price");
    info.tick = flag("half_penny", 5000000) | flag("penny", 10000000);
    info.round_lot = (uint32_t)atoi(cell("size"));
    must(pricegate_describe(engine, time, symbol, &info));
  } else if (is_event("close")) {
    must(pricegate_close(engine, time, symbol, price("price")));
  } else if (is_event("halt") || is_event("resume")) {
    must(pricegate_set_halted(engine, time, symbol, is_event("halt")));
  } else if (is_event("luld")) {
    must(pricegate_set_luld_bands(engine, time, symbol, price("bid"), price("ask")));
  } else if (is_event("ssr_on") || is_event("ssr_off")) {
    must(pricegate_set_short_sale_restricted(engine, time, symbol, is_event("ssr_on")));
  } else if (is_event("sweep")) {
    must(pricegate_sweep(engine, time, symbol, side(), price("price"), venue()));
  } else {
    play_instruction(engine, time, symbol);
  }
}

int main(int count, char **arguments) {
  if (count != 4) return 2;
  path = arguments[3];
  FILE *file = fopen(path, "r");
  if (!file || !fgets(header, sizeof header, file)) fail("it cannot be read", "");
  split(header, titles);
  pricegate_engine *engine;
  must(pricegate_engine_new(arguments[1], (uint32_t)atoi(arguments[2]), &engine));
  while (fgets(line, sizeof line, file)) {
    line_number++;
    split(line, cells);
    play(engine);
  }
  if (order_count == 0) fail("it has no orders", "");
  pricegate_engine_free(engine);
  return fclose(file);
}
