# Runs a Vivado script in plain Tcl. Each of Vivado's commands is printed and does nothing.
#
#   tclsh dry_run.tcl SLACK SCRIPT [ARGUMENT...]
set argv [lassign $argv pretended_slack script]

proc unknown {args} {
  puts [join $args]
  if {[lrange $args 0 1] eq {get_property SLACK}} {
    return $::pretended_slack
  }
  return object
}

proc read_xdc {args} {
  source [lindex $args end]
}

source $script
