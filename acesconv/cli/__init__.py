"""The command line: a module a command. Each imports its work only when it runs, so that start-up is quick."""
