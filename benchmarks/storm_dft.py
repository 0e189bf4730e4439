"""The peer, as its own users call it: python benchmarks/storm_dft.py TREE TIME

Prints the unreliability and the MTTF. Symmetry reduction is on, as by default. Modularisation is on for the
unreliability; it does not apply to the MTTF.
"""

import sys

import stormpy
from stormpy import dft

stormpy.developer.set_log_level(stormpy.developer.LogLevel.OFF)
load = dft.load_dft_json_file if sys.argv[1].endswith(".json") else dft.load_dft_galileo_file
tree = dft.prepare_for_analysis(load(sys.argv[1]))
for query, modular in ((f'Pmin=? [F<={sys.argv[2]} "failed"]', True), ('Tmin=? [F "failed"]', False)):
    environment = dft.DftEnvironment()
    environment.analysis_environment.use_modularisation = modular
    print(*dft.analyze_dft(tree, stormpy.parse_properties(query), environment=environment))
