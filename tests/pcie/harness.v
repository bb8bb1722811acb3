// The top level of the cocotb tests. It gives the card's streams the exact port widths of the PCIe
// hard block, which cocotbext-pcie's model of that block requires.
`timescale 1ns / 1ps
module harness;
  reg clock, reset;
  reg [2:0] max_read_request;
  reg [15:0] function_status;
  reg cq_tvalid, cq_tlast, rc_tvalid, rc_tlast, cc_tready, rq_tready;
  reg [255:0] cq_tdata, rc_tdata;
  reg [7:0] cq_tkeep, rc_tkeep;
  reg [87:0] cq_tuser;
  reg [74:0] rc_tuser;
  wire cc_tvalid, cc_tlast, rq_tvalid, rq_tlast, cq_tready, rc_tready;
  wire [255:0] cc_tdata, rq_tdata;
  wire [7:0] cc_tkeep, rq_tkeep;
  wire [32:0] cc_tuser;
  wire [61:0] rq_tuser;

  pricegate_card card (.bus_master(function_status[2]), .*);
endmodule
