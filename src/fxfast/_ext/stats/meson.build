modules = ['autoregression', 'fama', 'robust']
