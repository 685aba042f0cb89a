"""The rules of a plan and an earlier plan, from their files to rows over the cells."""
