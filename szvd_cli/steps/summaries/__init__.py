"""Features that each sum up a channel in one number with a name of its own.

base.py         what they share: their state, their groups and their drawing
spectra.py      power spectra, for the last three
statistics.py   level, spread and roughness, over the whole series or a part
bandpower.py    power in a band of frequencies
spectrogram.py  how the power in a band changes through the series
envelope.py     how fast impacts repeat
impacts.py      the rate that a band of the envelope spectrum stands for
"""
