# Pins of the Alveo U250 (xcu250-figd2104): PCIe lanes 0 to 7, in transceiver quads 227 and 226.
# A pair's negative pin follows from its positive one.
set_property PACKAGE_PIN AF2 [get_ports {pcie_rx_p[0]}]
set_property PACKAGE_PIN AF7 [get_ports {pcie_tx_p[0]}]
set_property PACKAGE_PIN AG4 [get_ports {pcie_rx_p[1]}]
set_property PACKAGE_PIN AG9 [get_ports {pcie_tx_p[1]}]
set_property PACKAGE_PIN AH2 [get_ports {pcie_rx_p[2]}]
set_property PACKAGE_PIN AH7 [get_ports {pcie_tx_p[2]}]
set_property PACKAGE_PIN AJ4 [get_ports {pcie_rx_p[3]}]
set_property PACKAGE_PIN AJ9 [get_ports {pcie_tx_p[3]}]
set_property PACKAGE_PIN AK2 [get_ports {pcie_rx_p[4]}]
set_property PACKAGE_PIN AK7 [get_ports {pcie_tx_p[4]}]
set_property PACKAGE_PIN AL4 [get_ports {pcie_rx_p[5]}]
set_property PACKAGE_PIN AL9 [get_ports {pcie_tx_p[5]}]
set_property PACKAGE_PIN AM2 [get_ports {pcie_rx_p[6]}]
set_property PACKAGE_PIN AM7 [get_ports {pcie_tx_p[6]}]
set_property PACKAGE_PIN AN4 [get_ports {pcie_rx_p[7]}]
set_property PACKAGE_PIN AN9 [get_ports {pcie_tx_p[7]}]

# The slot's 100 MHz. Vivado derives the 250 MHz user clock from it.
set_property PACKAGE_PIN AM11 [get_ports pcie_refclk_p]
set_property PACKAGE_PIN AM10 [get_ports pcie_refclk_n]
create_clock -name pcie_refclk -period 10.000 [get_ports pcie_refclk_p]

# PERST# is asynchronous.
set_property PACKAGE_PIN BD21 [get_ports pcie_reset_n]
set_property IOSTANDARD LVCMOS12 [get_ports pcie_reset_n]
set_property PULLUP true [get_ports pcie_reset_n]
set_false_path -from [get_ports pcie_reset_n]

# The first lane of cage QSFP0, in quad 231. The Ethernet block defines the clock on its 156.25 MHz reference.
set_property PACKAGE_PIN N4 [get_ports qsfp_rx_p]
set_property PACKAGE_PIN N9 [get_ports qsfp_tx_p]
set_property PACKAGE_PIN M11 [get_ports qsfp_refclk_p]
set_property PACKAGE_PIN M10 [get_ports qsfp_refclk_n]

# The module's ResetL and LPMode, which nothing times.
set_property PACKAGE_PIN BE17 [get_ports qsfp_reset_n]
set_property PACKAGE_PIN BD18 [get_ports qsfp_low_power]
set_property IOSTANDARD LVCMOS12 [get_ports {qsfp_reset_n qsfp_low_power}]
set_false_path -to [get_ports {qsfp_reset_n qsfp_low_power}]

# One of the board's 300 MHz clocks, from which the Ethernet block's control clock is divided.
set_property PACKAGE_PIN AW20 [get_ports board_clock_p]
set_property PACKAGE_PIN AW19 [get_ports board_clock_n]
set_property IOSTANDARD LVDS [get_ports {board_clock_p board_clock_n}]
set_property DQS_BIAS TRUE [get_ports {board_clock_p board_clock_n}]
create_clock -name board_clock -period 3.333 [get_ports board_clock_p]

# Three LEDs, which nothing times.
set_property PACKAGE_PIN BC21 [get_ports {led[0]}]
set_property PACKAGE_PIN BB21 [get_ports {led[1]}]
set_property PACKAGE_PIN BA20 [get_ports {led[2]}]
set_property IOSTANDARD LVCMOS12 [get_ports {led[*]}]
set_false_path -to [get_ports {led[*]}]

# The most that the board's supplies can give the FPGA, in watts. power.txt compares the design with it.
set_operating_conditions -design_power_budget 160

# The board starts from a quad SPI flash at 1.8 V, and falls back to its factory image.
set_property CONFIG_VOLTAGE 1.8 [current_design]
set_property BITSTREAM.CONFIG.SPI_BUSWIDTH 4 [current_design]
set_property BITSTREAM.CONFIG.SPI_32BIT_ADDR YES [current_design]
set_property BITSTREAM.CONFIG.SPI_FALL_EDGE YES [current_design]
set_property BITSTREAM.CONFIG.CONFIGRATE 63.8 [current_design]
set_property BITSTREAM.CONFIG.CONFIGFALLBACK ENABLE [current_design]
set_property BITSTREAM.CONFIG.UNUSEDPIN PULLUP [current_design]
set_property BITSTREAM.GENERAL.COMPRESS true [current_design]
