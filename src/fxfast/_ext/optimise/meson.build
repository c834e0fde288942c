modules = ['covariance', 'search']
