// Runs the synthesised board design through its stored messages twice, and prints what the LEDs show.
module bench;
  reg clock = 0;
  wire [7:0] leds_n;
  pricegate_ecp5 board (.clock_12mhz(clock), .reset_n(1'b1), .leds_n(leds_n));

  initial begin
    repeat (2 * 2000) #1 clock = !clock;
    $display("%0s", leds_n === 8'hf0 ? "passed" : leds_n === 8'h0f ? "failed" : "stuck");
    $finish;
  end
endmodule
