"""From the output of a panel code to a hull file, and plots of one."""
