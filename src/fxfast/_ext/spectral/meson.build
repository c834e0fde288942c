modules = ['null', 'periodogram']
