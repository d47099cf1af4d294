"""Scenario files, workloads, trace readers, and the running of a study."""
