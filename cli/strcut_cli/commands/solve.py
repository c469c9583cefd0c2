from strcut_cli import console
from strcut_cli.options import JobOptions, OutputOptions, TimeLimit


def solve(what: JobOptions, out: OutputOptions, time_limit: TimeLimit = None) -> int:
    """Solve in this process, with no queue and no database.

    Examples:
      strcut solve --values "3 1 4 1 5 9 2 6 5" --pieces 3
      strcut solve sizes.txt --pieces 8 --objective min-max --json
      strcut solve rain.csv --column mm --at-least 100 --label date -o spells.csv
    """
    from strcut.jobs.running import solve_here
    from strcut.services.settings import require_time_limit
    from strcut_cli.gathering import gather
    from strcut_cli.output.writing import Writer

    require_time_limit(time_limit)
    writer = Writer(out)
    jobs = gather(what)
    results = []
    with console.progress("Solving", wanted=sum(job.plan.seconds for job in jobs) > 1) as update:
        for position, job in enumerate(jobs):
            update(position / len(jobs) if position else None, job.input.name or "")
            results.append(solve_here(job, position, time_limit))
    return writer.write(results, len(results), all(job.goal.on_positions for job in jobs))
