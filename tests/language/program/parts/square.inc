function square(n: integer): integer
  returned := n * n
end-function
