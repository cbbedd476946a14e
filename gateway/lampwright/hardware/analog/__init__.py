"""The RJ45 interface: 0/1-10 V from Modbus, I2C and PWM outputs."""
