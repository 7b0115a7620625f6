"""The compiled engine's ranking of peers, which uses the processor's vector instructions."""
