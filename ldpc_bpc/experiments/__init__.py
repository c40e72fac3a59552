"""Experiments: config, frames, runner, store, tables and plots."""
