// The top level of the cocotb tests. It holds the U250's own top level, whose PCIe and Ethernet blocks are
// empty shells, and brings their ports out for the models of cocotbext-pcie and cocotbext-eth.
`timescale 1ns / 1ps
module harness;
  wire [2:0] led;
  wire qsfp_reset_n, qsfp_low_power;
  pricegate_u250 board (.led(led), .qsfp_reset_n(qsfp_reset_n), .qsfp_low_power(qsfp_low_power));

  // The Ethernet block and its clocks. They stand still unless a test connects the line.
  reg control_clock = 0, line_clock = 0, line_reset = 1, line_status = 0;
  reg [63:0] line_rxd;
  reg [7:0] line_rxc;
  assign board.qsfp.divider.O = control_clock;
  assign board.qsfp.block.rx_clk_out_0 = line_clock;
  assign board.qsfp.block.user_rx_reset_0 = line_reset;
  assign board.qsfp.block.stat_rx_status_0 = line_status;
  assign board.qsfp.block.rx_mii_d_0 = line_rxd;
  assign board.qsfp.block.rx_mii_c_0 = line_rxc;
  wire transceiver_reset = board.qsfp.block.sys_reset;

  // What the PCIe block drives.
  reg clock, reset, link_up, rq_sent;
  reg [1:0] current_speed;
  reg [2:0] max_read_request, negotiated_width;
  reg [3:0] flr_in_process = 0;
  reg [5:0] rq_sequence;
  reg [15:0] function_status;
  reg cq_tvalid, cq_tlast, rc_tvalid, rc_tlast, cc_tready, rq_tready;
  reg [255:0] cq_tdata, rc_tdata;
  reg [7:0] cq_tkeep, rc_tkeep;
  reg [87:0] cq_tuser;
  reg [74:0] rc_tuser;
  assign board.block.user_clk = clock;
  assign board.block.user_reset = reset;
  assign board.block.user_lnk_up = link_up;
  assign board.block.pcie_rq_seq_num_vld0 = rq_sent;
  assign board.block.pcie_rq_seq_num_vld1 = 0;
  assign board.block.cfg_current_speed = current_speed;
  assign board.block.cfg_negotiated_width = negotiated_width;
  assign board.block.cfg_max_read_req = max_read_request;
  assign board.block.cfg_function_status = function_status;
  assign board.block.cfg_flr_in_process = flr_in_process;
  assign board.block.m_axis_cq_tvalid = cq_tvalid;
  assign board.block.m_axis_cq_tlast = cq_tlast;
  assign board.block.m_axis_cq_tdata = cq_tdata;
  assign board.block.m_axis_cq_tkeep = cq_tkeep;
  assign board.block.m_axis_cq_tuser = cq_tuser;
  assign board.block.m_axis_rc_tvalid = rc_tvalid;
  assign board.block.m_axis_rc_tlast = rc_tlast;
  assign board.block.m_axis_rc_tdata = rc_tdata;
  assign board.block.m_axis_rc_tkeep = rc_tkeep;
  assign board.block.m_axis_rc_tuser = rc_tuser;
  assign board.block.s_axis_cc_tready = {4{cc_tready}};
  assign board.block.s_axis_rq_tready = {4{rq_tready}};
  // Icarus leaves out a register that nothing reads.
  wire [5:0] unused = rq_sequence;

  // What it reads.
  wire [3:0] flr_done = board.block.cfg_flr_done;
  wire cq_tready = board.block.m_axis_cq_tready;
  wire rc_tready = board.block.m_axis_rc_tready;
  wire cc_tvalid = board.block.s_axis_cc_tvalid;
  wire cc_tlast = board.block.s_axis_cc_tlast;
  wire [255:0] cc_tdata = board.block.s_axis_cc_tdata;
  wire [7:0] cc_tkeep = board.block.s_axis_cc_tkeep;
  wire [32:0] cc_tuser = board.block.s_axis_cc_tuser;
  wire rq_tvalid = board.block.s_axis_rq_tvalid;
  wire rq_tlast = board.block.s_axis_rq_tlast;
  wire [255:0] rq_tdata = board.block.s_axis_rq_tdata;
  wire [7:0] rq_tkeep = board.block.s_axis_rq_tkeep;
  wire [61:0] rq_tuser = board.block.s_axis_rq_tuser;
endmodule
