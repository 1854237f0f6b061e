"""The shops that a server holds, and a request's way through one."""
