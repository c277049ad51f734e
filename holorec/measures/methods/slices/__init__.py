"""Any bounded region in three variables, by the differential equations of its plane slices."""
