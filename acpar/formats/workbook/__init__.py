"""Plans and costs as xlsx workbooks."""
