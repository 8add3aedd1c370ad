"""The loops of sieve.mos, floyd.mos and two_opt.mos, written by hand."""

import sys
from math import sqrt


def sieve():
    size = 10_000_000
    crossed = [False] * (size + 1)
    primes = 0
    for i in range(2, size + 1):
        if not crossed[i]:
            primes += 1
            multiple = i * i
            while multiple <= size:
                crossed[multiple] = True
                multiple += i
    return primes


def floyd():
    nodes = range(300)
    distance = [[1 + (i * i * 31 + j * j * 17 + i * j) % 1000 for j in range(1, 301)] for i in range(1, 301)]
    for k in nodes:
        for i in nodes:
            for j in nodes:
                if distance[i][k] + distance[k][j] < distance[i][j]:
                    distance[i][j] = distance[i][k] + distance[k][j]
    return sum(map(sum, distance))


def two_opt():
    size = 1500
    distance = [[0.0] * (size + 1) for _ in range(size + 1)]
    for i in range(1, size + 1):
        for j in range(1, size + 1):
            east = i * i % 1009 - j * j % 1009
            north = i * 7919 % 997 - j * 7919 % 997
            distance[i][j] = sqrt(east * east + north * north)
    tour = list(range(size + 1))
    improved = True
    while improved:
        improved = False
        for i in range(1, size - 1):
            for j in range(i + 2, size):
                if (
                    distance[tour[i]][tour[j]] + distance[tour[i + 1]][tour[j + 1]]
                    < distance[tour[i]][tour[i + 1]] + distance[tour[j]][tour[j + 1]] - 1e-9
                ):
                    for k in range((j - i) // 2):
                        tour[i + 1 + k], tour[j - k] = tour[j - k], tour[i + 1 + k]
                    improved = True
    return round(sum(distance[tour[i]][tour[i + 1]] for i in range(1, size)))


print({"sieve": sieve, "floyd": floyd, "two_opt": two_opt}[sys.argv[1]]())
