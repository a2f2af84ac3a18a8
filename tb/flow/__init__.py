"""Tests of export, synthesis, report and the bench kit."""
