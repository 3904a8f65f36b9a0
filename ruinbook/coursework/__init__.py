"""Six assignments with each student's own data, and the commands that release and grade them."""
