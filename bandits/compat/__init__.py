"""All that exists only for earlier releases, whose programs and stored data must go on working.

| Module | Keeps | Of |
|---|---|---|
| `keys` | The keys of stored seeds, and the ids of MLflow's runs | 77a3696, cfb9745 |
| `modules` | The module paths in pickles and in `results.npz` | 77a3696, cfb9745 |
| `options_tuple` | Compiled policies that take `self` for a tuple | 77a3696 |
| `stored` | Pickled learners, `results.npz`, and sweeps that noted no seeds | 77a3696, cfb9745 |
| `optuna_plugin` | Environments that still hold Hydra's own Optuna plugin | 77a3696 |

It works on plain data, so that every folder of both packages can import it. `tests/release` holds
what each release offered and stored.
"""
