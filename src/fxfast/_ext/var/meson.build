modules = ['bootstrap', 'factor', 'volatility']
