"""The command line: a module a command. Only the module of the command that runs is imported."""
