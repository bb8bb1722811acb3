// Checks one order. Build it with: c++ check.cpp $(pkg-config --cflags --libs pricegate)

#include <pricegate.h>

#include <iostream>
#include <memory>
#include <stdexcept>

constexpr int64_t cent = 10'000'000;

using Engine = std::unique_ptr<pricegate_engine, decltype(&pricegate_engine_free)>;

static void must(pricegate_status status) {
  if (status != PRICEGATE_OK) throw std::runtime_error(pricegate_last_error());
}

static Engine open_engine(const char *rules) {
  pricegate_engine *engine;
  must(pricegate_engine_new(rules, 0, &engine));
  return Engine(engine, pricegate_engine_free);
}

int main() {
  Engine engine = open_engine("nyse");
  uint32_t ibm;
  int64_t now;
  must(pricegate_symbol(engine.get(), "IBM", &ibm));
  must(pricegate_parse_time("2026-03-02 10:00:00", &now));
  must(pricegate_quote(engine.get(), now, ibm, 'P', 249'98 * cent, 100, 250'00 * cent, 100, 0));

  pricegate_order order{};
  order.side = PRICEGATE_BUY;
  order.price = 257'50 * cent;
  order.size = 100;
  pricegate_decision decision;
  must(pricegate_check(engine.get(), now, ibm, &order, &decision));
  if (decision.verdict == PRICEGATE_REJECT) std::cout << "rejected: " << decision.reason << '\n';
}
