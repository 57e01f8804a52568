"""The outputs to a SCADA. Both show the one `survey`, whose qualities come from `points`."""
