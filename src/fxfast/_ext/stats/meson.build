modules = ['autoregression', 'fama']
