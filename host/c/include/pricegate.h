// pricegate: exact pre-trade price checks for US equities.
//
// Times are nanoseconds since 1970 in UTC. Prices are billionths of a dollar, and sizes are shares.
// One thread may use an engine at a time. A call that fails leaves the market as it was.
//
// This file is generated from host/c/src.

#ifndef PRICEGATE_H
#define PRICEGATE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// No price, or a size that is not known.
#define PRICEGATE_NONE INT64_MIN

// Reject the orders that cannot be checked: `not_trading`, `halted` and `no_reference`.
#define PRICEGATE_FAIL_CLOSED 1

// Reject orders in symbols that `pricegate_list` has not been given.
#define PRICEGATE_LISTED_ONLY 2

// Reject a buy above the upper Limit Up-Limit Down band, and a sell below the lower.
#define PRICEGATE_LULD 4

// Reject a short sale at or below the national best bid while the symbol is restricted.
#define PRICEGATE_SHORT_SALE_TEST 8

// Use a PCIe card, and fail if there is none. Its verdicts are verified, which allocates.
#define PRICEGATE_CARD 16

// Do not compare a card's verdicts with the reference model.
#define PRICEGATE_NO_VERIFY 32

// For `pricegate_quote`: the bid is manual, and so is not protected.
#define PRICEGATE_MANUAL_BID 1

// The same for the offer.
#define PRICEGATE_MANUAL_ASK 2

// For `pricegate_trade`: it cannot set the last sale.
#define PRICEGATE_INELIGIBLE 1

// It can set the last sale only while the day has had no round lot.
#define PRICEGATE_UNTIL_ROUND_LOT 2

// The tape says that it is an odd lot. Without this or the next, its size decides.
#define PRICEGATE_ODD_LOT 4

// The tape says that it is a round lot.
#define PRICEGATE_ROUND_LOT 8

// The sides. Zero is none, so that one which was left out is an error.
#define PRICEGATE_BUY 1

// A long sale.
#define PRICEGATE_SELL 2

// A short sale.
#define PRICEGATE_SHORT 3

// The types of order.
#define PRICEGATE_LIMIT 0

// It trades at one best price at a time.
#define PRICEGATE_INSIDE_LIMIT 1

// Its price is ignored.
#define PRICEGATE_MARKET 2

// It is checked only if it has a limit.
#define PRICEGATE_PEG 3

// Its price is ignored.
#define PRICEGATE_STOP 4

// Its price is the limit.
#define PRICEGATE_STOP_LIMIT 5

// The times in force.
#define PRICEGATE_DAY 0

// Immediate or cancel.
#define PRICEGATE_IOC 1

// The same, but it may be routed.
#define PRICEGATE_ROUTABLE_IOC 2

// Fill or kill.
#define PRICEGATE_FOK 3

// Good till cancelled.
#define PRICEGATE_GTC 4

// Good till a date.
#define PRICEGATE_GTD 5

// For the opening auction.
#define PRICEGATE_ON_OPEN 6

// For the closing auction.
#define PRICEGATE_ON_CLOSE 7

// An order's flags: an Intermarket Sweep Order.
#define PRICEGATE_ISO 1

// Add liquidity only.
#define PRICEGATE_ALO 2

// It is never routed.
#define PRICEGATE_NO_ROUTE 4

// It is from a Designated Market Maker unit.
#define PRICEGATE_DMM 8

// It is exempt from the short sale restriction.
#define PRICEGATE_SHORT_EXEMPT 16

// The verdicts. Zero is a reject, so that a decision which was never filled in passes nothing.
#define PRICEGATE_REJECT 0

// Its price is inside the band.
#define PRICEGATE_ACCEPT 1

// No price check applied. The order may be sent.
#define PRICEGATE_UNCHECKED 2

// A market, and the rulebook that orders are checked by.
typedef struct pricegate_engine pricegate_engine;

// What a call returns: `PRICEGATE_OK`, or an error. A later release may add errors.
typedef int32_t pricegate_status;

// A symbol's reference data. A field that is zero stays as it was.
typedef struct pricegate_symbol_info {
  // The official close of the day before.
  int64_t prior_close;
  // The tick from $1.00 up: a cent or half a cent.
  int64_t tick;
  // The size of a round lot.
  uint32_t round_lot;
  // The listing market, as a venue.
  uint32_t listing;
  // Must be zero.
  uint64_t reserved[2];
} pricegate_symbol_info;

// The terms of an order. Start from zeros, and set at least the first three fields.
typedef struct pricegate_order {
  // The limit, or `PRICEGATE_NONE`.
  int64_t price;
  // The size, or `PRICEGATE_NONE`.
  int64_t size;
  // `PRICEGATE_BUY`, `PRICEGATE_SELL` or `PRICEGATE_SHORT`.
  uint8_t side;
  // `PRICEGATE_LIMIT`, or another type.
  uint8_t order_type;
  // `PRICEGATE_DAY`, or another time in force.
  uint8_t tif;
  // Any of `PRICEGATE_ISO` to `PRICEGATE_SHORT_EXEMPT`, joined with `|`.
  uint32_t flags;
  // Must be zero.
  uint64_t reserved;
} pricegate_order;

// The answer to one order. Its strings are never null, and are never freed.
typedef struct pricegate_decision {
  // `PRICEGATE_ACCEPT`, `PRICEGATE_REJECT` or `PRICEGATE_UNCHECKED`.
  uint8_t verdict;
  // Why, such as "price_protection". It is empty for an accepted order.
  const char *reason;
  // Where the reference price came from, such as "nbbo". It is empty if no band was applied.
  const char *source;
  // The reference price, or `PRICEGATE_NONE`.
  int64_t reference;
  // The price at which rejects begin, in trillionths of a dollar, or `PRICEGATE_NONE`.
  int64_t threshold_picos;
  // Room for a later release.
  uint64_t reserved;
} pricegate_decision;

// The national and the protected best bid and offer. Each may be `PRICEGATE_NONE`.
typedef struct pricegate_best_quotes {
  // The highest bid of all venues.
  int64_t nbb;
  // The lowest offer.
  int64_t nbo;
  // The highest bid that is neither manual nor swept.
  int64_t pbb;
  // The lowest such offer.
  int64_t pbo;
} pricegate_best_quotes;

// The call did its work. An order may still have been rejected.
#define PRICEGATE_OK 0

// A pointer was null.
#define PRICEGATE_NULL_POINTER 1

// A symbol's id did not come from this engine.
#define PRICEGATE_BAD_ID 2

// An argument has a value that is not allowed.
#define PRICEGATE_BAD_ARGUMENT 3

// The rulebook was not found, or is wrong.
#define PRICEGATE_BAD_RULEBOOK 4

// There is no room for another symbol, or for another venue.
#define PRICEGATE_FULL 5

// The card cannot be used.
#define PRICEGATE_UNAVAILABLE 6

// pricegate has a bug. The engine gives this for every later call, and can only be freed.
#define PRICEGATE_INTERNAL_ERROR 7

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Makes an engine. `rules` is a built-in rulebook's name, such as "nyse", or the path of a TOML file.
// `options` is 0, or any of `PRICEGATE_FAIL_CLOSED` to `PRICEGATE_NO_VERIFY` joined with `|`.
// On an error, `*engine` is null.
pricegate_status pricegate_engine_new(const char *rules, uint32_t options, struct pricegate_engine **engine);

// Frees an engine. A null one is ignored.
void pricegate_engine_free(struct pricegate_engine *engine);

// Changes the rulebook for the orders after this call. Quotes, sales and halts are kept.
pricegate_status pricegate_set_rulebook(struct pricegate_engine *engine, const char *rules);

// Gives the id of a symbol, such as "IBM" or "BRK.B". A new one is added, which allocates.
pricegate_status pricegate_symbol(struct pricegate_engine *engine, const char *name, uint32_t *id);

// Says whether the card has failed, so that the CPU now gives the verdicts. It allocates.
pricegate_status pricegate_has_failed_over(struct pricegate_engine *engine, bool *has_failed_over);

// Enters a symbol's reference data before the day, and lists it for `PRICEGATE_LISTED_ONLY`.
pricegate_status pricegate_list(struct pricegate_engine *engine,
                                uint32_t symbol,
                                const struct pricegate_symbol_info *info);

// Changes a symbol's reference data at some time.
pricegate_status pricegate_describe(struct pricegate_engine *engine,
                                    int64_t time,
                                    uint32_t symbol,
                                    const struct pricegate_symbol_info *info);

// Replaces both sides of one venue's quote.
//
// `venue` is a SIP letter such as 'P', a code from `pricegate_parse_venue`, or 0 for a consolidated
// feed. A side is absent if its price is 0 or `PRICEGATE_NONE`, or if its size is 0. Give
// `PRICEGATE_NONE` for a size that you do not know.
pricegate_status pricegate_quote(struct pricegate_engine *engine,
                                 int64_t time,
                                 uint32_t symbol,
                                 uint32_t venue,
                                 int64_t bid,
                                 int64_t bid_size,
                                 int64_t ask,
                                 int64_t ask_size,
                                 uint32_t flags);

// Reports a trade. Round a fractional size down, but not below 1.
pricegate_status pricegate_trade(struct pricegate_engine *engine,
                                 int64_t time,
                                 uint32_t symbol,
                                 int64_t price,
                                 int64_t size,
                                 uint32_t flags);

// Gives this day's official close, which is the next day's prior close.
pricegate_status pricegate_close(struct pricegate_engine *engine,
                                 int64_t time,
                                 uint32_t symbol,
                                 int64_t price);

// Starts or ends a halt.
pricegate_status pricegate_set_halted(struct pricegate_engine *engine,
                                      int64_t time,
                                      uint32_t symbol,
                                      bool is_halted);

// Gives the Limit Up-Limit Down bands. One that is 0 or `PRICEGATE_NONE` is absent.
pricegate_status pricegate_set_luld_bands(struct pricegate_engine *engine,
                                          int64_t time,
                                          uint32_t symbol,
                                          int64_t lower,
                                          int64_t upper);

// Starts or ends the short sale restriction. It also ends with the trade date.
pricegate_status pricegate_set_short_sale_restricted(struct pricegate_engine *engine,
                                                     int64_t time,
                                                     uint32_t symbol,
                                                     bool is_restricted);

// Reports a Day ISO or a route, which takes away quotes up to its `limit` out of the protected quote.
// `venue` is the one that was swept, or 0 for all.
pricegate_status pricegate_sweep(struct pricegate_engine *engine,
                                 int64_t time,
                                 uint32_t symbol,
                                 uint8_t side,
                                 int64_t limit,
                                 uint32_t venue);

// Checks one order. It changes no quote, and on the CPU it allocates nothing.
// On an error, the decision is a reject with an empty reason.
pricegate_status pricegate_check(struct pricegate_engine *engine,
                                 int64_t time,
                                 uint32_t symbol,
                                 const struct pricegate_order *order,
                                 struct pricegate_decision *decision);

// Gives a symbol's best quotes at some time.
pricegate_status pricegate_get_best_quotes(struct pricegate_engine *engine,
                                           int64_t time,
                                           uint32_t symbol,
                                           struct pricegate_best_quotes *best);

// Why this thread's latest failed call failed. It is never null, and lasts until the next failure.
const char *pricegate_last_error(void);

// Reads a price such as "249.98", exactly.
pricegate_status pricegate_parse_price(const char *text, int64_t *price);

// Reads a time such as "2026-03-02 10:00:00.123". With no offset, it is New York time.
pricegate_status pricegate_parse_time(const char *text, int64_t *time);

// Gives the code of a venue, from its SIP letter ("P") or its market identifier code ("ARCX").
pricegate_status pricegate_parse_venue(const char *text, uint32_t *venue);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* PRICEGATE_H */
