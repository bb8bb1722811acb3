// pricegate on the AMD Alveo U250: the PCIe hard block, an Ethernet port, and the card between them.
`default_nettype none

module pricegate_u250 (
    input  wire       pcie_refclk_p,
    input  wire       pcie_refclk_n,
    input  wire       pcie_reset_n,
    input  wire [7:0] pcie_rx_p,
    input  wire [7:0] pcie_rx_n,
    output wire [7:0] pcie_tx_p,
    output wire [7:0] pcie_tx_n,
    input  wire       board_clock_p,
    input  wire       board_clock_n,
    input  wire       qsfp_refclk_p,
    input  wire       qsfp_refclk_n,
    input  wire       qsfp_rx_p,
    input  wire       qsfp_rx_n,
    output wire       qsfp_tx_p,
    output wire       qsfp_tx_n,
    output wire       qsfp_reset_n,
    output wire       qsfp_low_power,
    // 0: the PCIe link is up. 1: it runs at 8 GT/s on 8 lanes.
    // 2: the Ethernet link is up. Until then, it blinks while the card has its clock.
    output reg  [2:0] led = 0
);
  wire reference_clock, transceiver_clock, clock, link_reset;
  wire [255:0] cq_tdata, cc_tdata, rq_tdata, rc_tdata;
  wire [7:0] cq_tkeep, cc_tkeep, rq_tkeep, rc_tkeep;
  wire [87:0] cq_tuser;
  wire [32:0] cc_tuser;
  wire [61:0] rq_tuser;
  wire [74:0] rc_tuser;
  wire cq_tlast, cc_tlast, rq_tlast, rc_tlast;
  wire cq_tvalid, cc_tvalid, rq_tvalid, rc_tvalid;
  wire cq_tready, rc_tready;
  // Four copies of one signal.
  wire [3:0] cc_tready, rq_tready;
  wire [2:0] cfg_max_read_req;
  wire [15:0] cfg_function_status;
  wire [3:0] cfg_flr_in_process;
  wire [1:0] cfg_current_speed, rq_sent;
  wire [2:0] cfg_negotiated_width;
  wire link_up, function_reset_done;
  wire xgmii_clock, line_up;
  wire [63:0] xgmii_rxd;
  wire [7:0] xgmii_rxc;

  reg reset = 1, bus_master = 0, function_reset = 0, flr_done = 0;
  reg [2:0] max_read_request = 0;
  reg [27:0] heartbeat = 0;
  reg line_up_first_sync = 0, line_up_second_sync = 0;
  always @(posedge clock) begin
    reset <= link_reset;
    function_reset <= cfg_flr_in_process[0];
    flr_done <= function_reset_done & cfg_flr_in_process[0];
    bus_master <= cfg_function_status[2];
    max_read_request <= cfg_max_read_req;
    heartbeat <= heartbeat + 1;
    {line_up_second_sync, line_up_first_sync} <= {line_up_first_sync, line_up};
    led[0] <= link_up;
    led[1] <= link_up && cfg_current_speed == 2 && cfg_negotiated_width == 3;
    led[2] <= line_up_second_sync || heartbeat[27];
  end

  IBUFDS_GTE4 reference_buffer (
      .I(pcie_refclk_p), .IB(pcie_refclk_n), .CEB(1'b0), .O(transceiver_clock), .ODIV2(reference_clock)
  );

  // Outputs that the card does not use are left out. Every input is tied.
  pcie_block block (
      .sys_clk(reference_clock), .sys_clk_gt(transceiver_clock), .sys_reset(pcie_reset_n),
      .pci_exp_rxp(pcie_rx_p), .pci_exp_rxn(pcie_rx_n), .pci_exp_txp(pcie_tx_p), .pci_exp_txn(pcie_tx_n),
      .user_clk(clock), .user_reset(link_reset), .user_lnk_up(link_up),

      .m_axis_cq_tdata(cq_tdata), .m_axis_cq_tkeep(cq_tkeep), .m_axis_cq_tuser(cq_tuser),
      .m_axis_cq_tlast(cq_tlast), .m_axis_cq_tvalid(cq_tvalid), .m_axis_cq_tready(cq_tready),
      .s_axis_cc_tdata(cc_tdata), .s_axis_cc_tkeep(cc_tkeep), .s_axis_cc_tuser(cc_tuser),
      .s_axis_cc_tlast(cc_tlast), .s_axis_cc_tvalid(cc_tvalid), .s_axis_cc_tready(cc_tready),
      .s_axis_rq_tdata(rq_tdata), .s_axis_rq_tkeep(rq_tkeep), .s_axis_rq_tuser(rq_tuser),
      .s_axis_rq_tlast(rq_tlast), .s_axis_rq_tvalid(rq_tvalid), .s_axis_rq_tready(rq_tready),
      .m_axis_rc_tdata(rc_tdata), .m_axis_rc_tkeep(rc_tkeep), .m_axis_rc_tuser(rc_tuser),
      .m_axis_rc_tlast(rc_tlast), .m_axis_rc_tvalid(rc_tvalid), .m_axis_rc_tready(rc_tready),

      .pcie_rq_seq_num_vld0(rq_sent[0]), .pcie_rq_seq_num_vld1(rq_sent[1]),
      .cfg_current_speed(cfg_current_speed), .cfg_negotiated_width(cfg_negotiated_width),
      .cfg_max_read_req(cfg_max_read_req), .cfg_function_status(cfg_function_status),
      .cfg_flr_in_process(cfg_flr_in_process), .cfg_flr_done({3'b0, flr_done}),

      // The card answers every request in bounded time, so it never withholds credit.
      .pcie_cq_np_req(2'b01),
      .cfg_config_space_enable(1'b1), .cfg_link_training_enable(1'b1), .cfg_power_state_change_ack(1'b1),
      .cfg_mgmt_addr(10'b0), .cfg_mgmt_function_number(8'b0), .cfg_mgmt_write(1'b0), .cfg_mgmt_write_data(32'b0),
      .cfg_mgmt_byte_enable(4'b0), .cfg_mgmt_read(1'b0), .cfg_mgmt_debug_access(1'b0),
      .cfg_msg_transmit(1'b0), .cfg_msg_transmit_type(3'b0), .cfg_msg_transmit_data(32'b0),
      .cfg_fc_sel(3'b0), .cfg_dsn(64'b0), .cfg_err_cor_in(1'b0), .cfg_err_uncor_in(1'b0),
      .cfg_vf_flr_func_num(8'b0), .cfg_vf_flr_done(1'b0),
      .cfg_interrupt_int(4'b0), .cfg_interrupt_pending(4'b0),
      .cfg_pm_aspm_l1_entry_reject(1'b0), .cfg_pm_aspm_tx_l0s_entry_disable(1'b0),
      .cfg_req_pm_transition_l23_ready(1'b0), .cfg_hot_reset_in(1'b0),
      .cfg_ds_port_number(8'b0), .cfg_ds_bus_number(8'b0), .cfg_ds_device_number(5'b0)
  );

  pricegate_qsfp qsfp (.*);
  pricegate_card card (.cc_tready(cc_tready[0]), .rq_tready(rq_tready[0]), .*);
endmodule

`default_nettype wire
