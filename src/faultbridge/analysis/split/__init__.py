"""`compile --split`: a folder of small models, from which PRISM or Storm alone works out a tree's unreliability.

The tree falls apart as it does for `check`. Each distinct cluster becomes a CTMC (`clusters`), and the static gates
above them a DTMC (`skeleton`) that follows their decision diagram (`walk`). Its probabilities are formulas over the
events' laws and the clusters' results (`chances`). `export` adds the script that runs them all, and a README.

No number in the folder is a probability that we have computed. All here runs inside a worker.
"""
