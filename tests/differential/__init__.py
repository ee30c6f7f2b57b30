"""The differential tester: random studies, a simulator that shares no code with lcma, and laws. See README.md."""
