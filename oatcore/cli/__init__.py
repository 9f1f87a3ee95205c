"""The command line. Each command is a module with a `run(arguments)`, imported only when it is used."""
