"""The background process that `until_converged.start_attempt` launches."""

from dltm_core.studies.until_converged import main

if __name__ == "__main__":
    main()
