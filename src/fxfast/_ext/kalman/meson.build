modules = ['filter', 'covariance', 'score', 'assemble', 'arima', 'components', 'factors']
