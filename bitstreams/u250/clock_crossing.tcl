# Times the paths from the Ethernet line's clock to the core's, which are unrelated. It needs the synthesised design.
set line_clock [get_clocks -of_objects [get_pins qsfp/block/rx_clk_out_0]]
set core_clock [get_clocks -of_objects [get_pins block/user_clk]]
set synchronisers [get_cells -hierarchical -filter {IS_SEQUENTIAL && (NAME =~ *first_sync* || NAME =~ *second_sync*)}]
if {[llength $line_clock] != 1 || [llength $core_clock] != 1 || [llength $synchronisers] == 0} {
  error "the clocks or the synchronisers of the Ethernet port were not found"
}

# A false path would let the bits of the FIFO's Gray-coded pointer drift a whole step apart.
set_max_delay -datapath_only -from $line_clock -to $core_clock 4.0
set_property ASYNC_REG true $synchronisers
