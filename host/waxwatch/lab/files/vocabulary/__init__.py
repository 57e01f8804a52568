"""The words of lab files: a table of languages, a table of instruments, and their use."""
