// The ports of AMD's blocks as the scripts configure them, so that the top level can be linted and simulated
// without Vivado: every input, and the outputs that it uses. Vivado does not read this file.

module IBUFDS_GTE4 (input I, IB, CEB, output O, ODIV2);
endmodule

module IBUFDS (input I, IB, output O);
endmodule

module BUFGCE_DIV #(parameter BUFGCE_DIVIDE = 1) (input I, CE, CLR, output O);
endmodule

// These are the ports of version 5.0.
module ethernet_block (
    input gt_refclk_p, gt_refclk_n, dclk, sys_reset, gt_rxp_in_0, gt_rxn_in_0, rx_core_clk_0,
    output gt_txp_out_0, gt_txn_out_0, rx_clk_out_0, user_rx_reset_0, stat_rx_status_0,
    output [63:0] rx_mii_d_0,
    output [7:0] rx_mii_c_0,
    input [63:0] tx_mii_d_0,
    input [7:0] tx_mii_c_0,

    input rx_reset_0, tx_reset_0, qpllreset_in_0, gtwiz_reset_rx_datapath_0, gtwiz_reset_tx_datapath_0,
    input ctl_rx_wdt_disable_0, ctl_rx_test_pattern_0, ctl_rx_test_pattern_enable_0, ctl_rx_data_pattern_select_0,
    input ctl_tx_test_pattern_0, ctl_tx_test_pattern_enable_0, ctl_tx_test_pattern_select_0,
    input ctl_tx_data_pattern_select_0, ctl_rx_prbs31_test_pattern_enable_0, ctl_tx_prbs31_test_pattern_enable_0,
    input [2:0] txoutclksel_in_0, rxoutclksel_in_0, gt_loopback_in_0,
    input [57:0] ctl_tx_test_pattern_seed_a_0, ctl_tx_test_pattern_seed_b_0
);
endmodule

module pcie_block (
    input sys_clk, sys_clk_gt, sys_reset,
    input [7:0] pci_exp_rxp, pci_exp_rxn,
    output [7:0] pci_exp_txp, pci_exp_txn,
    output user_clk, user_reset, user_lnk_up,

    output [255:0] m_axis_cq_tdata, m_axis_rc_tdata,
    output [7:0] m_axis_cq_tkeep, m_axis_rc_tkeep,
    output [87:0] m_axis_cq_tuser,
    output [74:0] m_axis_rc_tuser,
    output m_axis_cq_tlast, m_axis_cq_tvalid, m_axis_rc_tlast, m_axis_rc_tvalid,
    input m_axis_cq_tready, m_axis_rc_tready,
    input [255:0] s_axis_cc_tdata, s_axis_rq_tdata,
    input [7:0] s_axis_cc_tkeep, s_axis_rq_tkeep,
    input [32:0] s_axis_cc_tuser,
    input [61:0] s_axis_rq_tuser,
    input s_axis_cc_tlast, s_axis_cc_tvalid, s_axis_rq_tlast, s_axis_rq_tvalid,
    output [3:0] s_axis_cc_tready, s_axis_rq_tready,

    output pcie_rq_seq_num_vld0, pcie_rq_seq_num_vld1,
    output [1:0] cfg_current_speed,
    output [2:0] cfg_max_read_req, cfg_negotiated_width,
    output [15:0] cfg_function_status,
    output [3:0] cfg_flr_in_process,

    input cfg_config_space_enable, cfg_link_training_enable, cfg_power_state_change_ack,
    input cfg_mgmt_write, cfg_mgmt_read, cfg_mgmt_debug_access, cfg_msg_transmit,
    input cfg_err_cor_in, cfg_err_uncor_in, cfg_vf_flr_done, cfg_hot_reset_in,
    input cfg_pm_aspm_l1_entry_reject, cfg_pm_aspm_tx_l0s_entry_disable, cfg_req_pm_transition_l23_ready,
    input [1:0] pcie_cq_np_req,
    input [2:0] cfg_msg_transmit_type, cfg_fc_sel,
    input [3:0] cfg_flr_done, cfg_mgmt_byte_enable, cfg_interrupt_int, cfg_interrupt_pending,
    input [4:0] cfg_ds_device_number,
    input [7:0] cfg_mgmt_function_number, cfg_vf_flr_func_num, cfg_ds_port_number, cfg_ds_bus_number,
    input [9:0] cfg_mgmt_addr,
    input [31:0] cfg_mgmt_write_data, cfg_msg_transmit_data,
    input [63:0] cfg_dsn
);
endmodule
