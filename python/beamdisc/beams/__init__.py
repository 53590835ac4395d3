"""Turns parity checks into beams. Weights are [beam, element]: w_i for `rx`, f_j for `tx`."""
