# AMD's 10G/25G Ethernet Subsystem (PG210) as a 10GBASE-R physical layer only, with a 64-bit XGMII. Untried.
# It takes the first lane of cage QSFP0, and the board's 156.25 MHz oscillator.
create_ip -vendor xilinx.com -library ip -name xxv_ethernet -module_name ethernet_block
set_property -dict {
  CONFIG.CORE {Ethernet PCS/PMA 64-bit}
  CONFIG.BASE_R_KR BASE-R
  CONFIG.LINE_RATE 10
  CONFIG.NUM_OF_CORES 1
  CONFIG.DATA_PATH_INTERFACE MII
  CONFIG.INCLUDE_SHARED_LOGIC 1
  CONFIG.INCLUDE_AXI4_INTERFACE 0
  CONFIG.GT_REF_CLK_FREQ 156.25
  CONFIG.GT_DRP_CLK 100
  CONFIG.GT_GROUP_SELECT Quad_X1Y11
  CONFIG.LANE1_GT_LOC X1Y44
} [get_ips ethernet_block]
