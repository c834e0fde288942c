modules = ['filter', 'covariance', 'score', 'assemble']
