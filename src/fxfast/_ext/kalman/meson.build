modules = ['filter']
