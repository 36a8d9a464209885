"""From a force order to orders for each actuator."""
