"""The intersection study of Black, Jankovic, Sharma and Panagou (ACC 2023), Section V-A."""
