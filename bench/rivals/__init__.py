"""What rispp is tested and timed against. Nothing here imports rispp.

Links are ``Link(tx_to_ris, ris_to_rx, direct)`` and the noise power is 1.
"""
