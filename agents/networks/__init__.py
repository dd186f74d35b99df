"""Networks, and how one is played as a policy. Of `agents`, it imports only `config`."""
