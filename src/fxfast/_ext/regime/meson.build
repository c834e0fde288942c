modules = ['autoregression', 'fit', 'garch', 'hamilton', 'paths']
