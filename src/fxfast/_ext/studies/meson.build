modules = ['bekaert', 'canova', 'evans_lewis_fit', 'peso', 'premium']
