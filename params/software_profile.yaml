fault_shares: [0, 0.2]  # share of each function's inputs answered wrongly
profiles: [[1, 0], [0.9, 0.1], [0, 1]]  # a row for each kind of user: its shares of calls
user_shares: [0.5, 0.4, 0.1]  # share of the users of each kind
runs: 50  # runs of the program by each user
habit_inputs: 5  # inputs that a user of habit keeps repeating
