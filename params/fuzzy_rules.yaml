centres:  # typical points, a row each: inputs X1 to X4, and the output Y
  - [99.03, 99.39, 0.152, 0.151, 0.222]
  - [94.06, 94.33, 0.232, 0.231, 0.409]
  - [88.34, 88.32, 0.299, 0.299, 0.606]
  - [82.63, 82.18, 0.348, 0.35, 0.787]
samples: 100  # samples made from those points, 2 to 1,000
eta: 4  # how fast a sample's pull fades with distance (illustrative)
beta: 3  # how fast a rule's claim fades with distance (illustrative)
threshold: 0.4  # share of the first potential that a rule must exceed (illustrative)
width: 0.2  # distance at which a rule applies by half (illustrative)
steepness: 2  # how sharply a rule ends there (illustrative)
