// Behaviour of the hard cells that Yosys ships no model of, in just the modes that it uses. The flow
// gathers their one-bit pins into buses, and their INITVALs into INIT.

module block_ram #(
    parameter DATA_WIDTH_A = 18,
    parameter DATA_WIDTH_B = 18,
    parameter [18431:0] INIT = 0
) (
    input CLKA, CEA, WEA, RSTA, CLKB, CEB, WEB, RSTB,
    input [13:0] ADA, ADB,
    input [17:0] DIA, DIB,
    output [17:0] DOA, DOB
);
  reg stored[0:18431];
  reg [35:0] read_a = 0, read_b = 0;
  integer at;
  initial for (at = 0; at < 18432; at = at + 1) stored[at] = INIT[at];

  // An address counts bits, leaving out every ninth, which only the wide modes reach.
  function integer first_bit(input [13:0] address, input integer width);
    integer aligned;
    begin
      aligned = address & -(width - width / 9);
      first_bit = aligned + aligned / 8;
    end
  endfunction

  // In the wide modes the low address bits enable nine-bit bytes.
  task access(input write, input [13:0] address, input [35:0] data, input integer width, inout [35:0] read);
    integer place;
    for (place = 0; place < width; place = place + 1)
      if (!write) read[place] = stored[first_bit(address, width)+place];
      else if (width < 18 || address[place/9]) stored[first_bit(address, width)+place] <= data[place];
  endtask

  reg [35:0] next_a = 0, next_b = 0;
  always @(posedge CLKA)
    if (CEA) begin
      access(WEA, ADA, {DIB, DIA}, DATA_WIDTH_A, next_a);
      read_a <= RSTA ? 0 : next_a;
    end
  always @(posedge CLKB)
    if (CEB) begin
      access(WEB, ADB, {18'b0, DIB}, DATA_WIDTH_B, next_b);
      read_b <= RSTB ? 0 : next_b;
    end

  assign {DOB, DOA} = DATA_WIDTH_B == 36 ? read_b : {read_b[17:0], read_a[17:0]};
endmodule

module multiplier (
    input [17:0] A, B,
    input SIGNEDA, SIGNEDB,
    output [35:0] P
);
  assign P = {{18{SIGNEDA & A[17]}}, A} * {{18{SIGNEDB & B[17]}}, B};
endmodule

module pll (input CLKI, output CLKOS, LOCK);
  assign {CLKOS, LOCK} = {CLKI, 1'b1};
endmodule
