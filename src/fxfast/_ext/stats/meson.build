modules = ['autoregression']
