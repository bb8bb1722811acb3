# The U250's configuration flash. Its factory image starts at zero, and is what the board falls back on.
# An image anywhere below the user's address can destroy it (AMD design advisory 71915).
set flash_part mt25qu01g-spi-x1_x2_x4
set flash_megabytes 128
set user_image_address 0x01002000
