// The core's self-test on the ECP5-5G evaluation board, at 150 MHz.
//
// LEDs 0 to 3 light when it has passed, and LEDs 4 to 7 when an answer was wrong. If none lights,
// it is stuck.
`default_nettype none

module pricegate_ecp5 (
    input  wire       clock_12mhz,
    input  wire       reset_n,
    output wire [7:0] leds_n
);
  wire feedback, clock, locked, passed, failed;

  // 12 MHz x 5 x 10 is a 600 MHz oscillator, and the clock is a quarter of that.
  (* ICP_CURRENT = "12", LPF_RESISTOR = "8", MFG_ENABLE_FILTEROPAMP = "1", MFG_GMCREF_SEL = "2" *)
  EHXPLLL #(
      .CLKI_DIV(1), .CLKFB_DIV(5), .FEEDBK_PATH("CLKOP"),
      .CLKOP_ENABLE("ENABLED"), .CLKOP_DIV(10), .CLKOP_CPHASE(9),
      .CLKOS_ENABLE("ENABLED"), .CLKOS_DIV(4), .CLKOS_CPHASE(3)
  ) pll (
      .CLKI(clock_12mhz), .CLKFB(feedback), .CLKOP(feedback), .CLKOS(clock), .LOCK(locked), .RST(1'b0), .STDBY(1'b0)
  );

  // The button and the lock are asynchronous.
  reg [2:0] resetting = 3'b111;
  always @(posedge clock) resetting <= {resetting[1:0], ~(locked & reset_n)};

  pricegate_selftest test (.clock(clock), .reset(resetting[2]), .passed(passed), .failed(failed));
  assign leds_n = ~{{4{failed}}, {4{passed}}};
endmodule

`default_nettype wire
