"""One function for each constraint of XCSP3, in the families of its specification."""
