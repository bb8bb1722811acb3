// One 10GBASE-R lane of a QSFP cage, as a receive-only XGMII. It has not been tried on a board.
`default_nettype none

module pricegate_qsfp (
    // 300 MHz. It runs from power-on, so the Ethernet link outlasts a reset of the PCIe link.
    input  wire        board_clock_p,
    input  wire        board_clock_n,
    input  wire        qsfp_refclk_p,
    input  wire        qsfp_refclk_n,
    input  wire        qsfp_rx_p,
    input  wire        qsfp_rx_n,
    output wire        qsfp_tx_p,
    output wire        qsfp_tx_n,
    output wire        qsfp_reset_n,
    output wire        qsfp_low_power,
    // The clock that is recovered from the line, 156.25 MHz. The other outputs change on it.
    output wire        xgmii_clock,
    output reg  [63:0] xgmii_rxd,
    output reg  [ 7:0] xgmii_rxc,
    output reg         line_up = 0
);
  localparam [63:0] IDLES = {8{8'h07}};

  wire board_clock, control_clock;
  IBUFDS board_buffer (.I(board_clock_p), .IB(board_clock_n), .O(board_clock));
  BUFGCE_DIV #(.BUFGCE_DIVIDE(3)) divider (.I(board_clock), .CE(1'b1), .CLR(1'b0), .O(control_clock));

  // The module and the transceiver are held in reset for the first 10 ms, while their clocks settle.
  reg [20:0] age = 0;
  always @(posedge control_clock) if (!age[20]) age <= age + 1;
  assign qsfp_reset_n = age[20];
  assign qsfp_low_power = 0;

  wire [63:0] rxd;
  wire [7:0] rxc;
  wire rx_reset, rx_status;

  // Outputs that the card does not use are left out. Every input is tied.
  ethernet_block block (
      .gt_refclk_p(qsfp_refclk_p), .gt_refclk_n(qsfp_refclk_n), .dclk(control_clock), .sys_reset(!age[20]),
      .gt_rxp_in_0(qsfp_rx_p), .gt_rxn_in_0(qsfp_rx_n), .gt_txp_out_0(qsfp_tx_p), .gt_txn_out_0(qsfp_tx_n),
      .rx_clk_out_0(xgmii_clock), .rx_core_clk_0(xgmii_clock), .user_rx_reset_0(rx_reset),
      .rx_mii_d_0(rxd), .rx_mii_c_0(rxc), .stat_rx_status_0(rx_status),

      // The card sends no frame. A switch needs to hear idles before it brings its own port up.
      .tx_mii_d_0(IDLES), .tx_mii_c_0(8'hff),
      // The block's watchdog stays on, to restart a receiver that has found no signal.
      .ctl_rx_wdt_disable_0(1'b0),
      .txoutclksel_in_0(3'b101), .rxoutclksel_in_0(3'b101), .gt_loopback_in_0(3'b0),
      .rx_reset_0(1'b0), .tx_reset_0(1'b0), .qpllreset_in_0(1'b0),
      .gtwiz_reset_rx_datapath_0(1'b0), .gtwiz_reset_tx_datapath_0(1'b0),
      .ctl_rx_test_pattern_0(1'b0), .ctl_rx_test_pattern_enable_0(1'b0), .ctl_rx_data_pattern_select_0(1'b0),
      .ctl_rx_prbs31_test_pattern_enable_0(1'b0), .ctl_tx_prbs31_test_pattern_enable_0(1'b0),
      .ctl_tx_test_pattern_0(1'b0), .ctl_tx_test_pattern_enable_0(1'b0), .ctl_tx_test_pattern_select_0(1'b0),
      .ctl_tx_data_pattern_select_0(1'b0), .ctl_tx_test_pattern_seed_a_0(58'b0), .ctl_tx_test_pattern_seed_b_0(58'b0)
  );

  // The cage's transceivers are in the die next to the card's, so there is a register for each side of the border.
  // While the block is in reset they carry idles, which end any frame as a damaged one.
  reg [63:0] near_rxd = IDLES;
  reg [7:0] near_rxc = 8'hff;
  initial {xgmii_rxd, xgmii_rxc} = {IDLES, 8'hff};
  always @(posedge xgmii_clock) begin
    {near_rxd, near_rxc} <= rx_reset ? {IDLES, 8'hff} : {rxd, rxc};
    {xgmii_rxd, xgmii_rxc} <= {near_rxd, near_rxc};
    line_up <= rx_status && !rx_reset;
  end
endmodule

`default_nettype wire
