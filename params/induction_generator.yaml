stator_resistance: 0.17  # resistance of a stator phase, in ohms
rotor_resistance: 0.18  # that of the rotor, seen from the stator
stator_reactance: 1.55  # leakage reactance of the stator, in ohms
rotor_reactance: 1.64  # that of the rotor, seen from the stator
magnetizing_reactance: 44.59  # reactance of the main field, in ohms
phase_voltage: 3468  # rated voltage of a phase, in volts
phase_current: 235  # rated current of a phase, in amperes
torque: 0.85  # the turbine's driving torque, per unit
frequency: 1  # frequency and voltage when running, per unit
start_frequency: 0.4  # frequency and voltage of a soft start, per unit
bank_kvar: 325  # reactive power of one bank of capacitors, in kvar
short_circuit_ratio: 10  # the grid's short-circuit power, per unit (illustrative)
