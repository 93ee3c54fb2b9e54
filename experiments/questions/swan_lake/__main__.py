"""Swan Lake's spawning season: the eggs that nets must prevent, the best weeks, and an unknown site."""

from matplotlib.ticker import PercentFormatter

from experiments.questions.script import Inquiry, run
from experiments.questions.swan_lake import questions


def inquire(inquiry: Inquiry) -> None:
    inquiry.figure.set_size_inches(14, 4.6)
    eggs, weeks, site = panels = inquiry.figure.subplots(1, 3)
    for by_eggs in (False, True):
        questions.eggs_to_prevent(inquiry, eggs, by_eggs=by_eggs)
    questions.best_weeks(inquiry, weeks)
    questions.unknown_site(inquiry, site)
    eggs.set(
        title="Spawner nets alone",
        xlabel="eggs prevented in the first season",
        ylabel="long-term abundance, share of unfished",
    )
    weeks.set(
        title="Three weeks of spawner nets (grey: other assumptions)",
        xlabel="first night (day of October)",
        ylabel=f"eggs shed in {questions.YEARS_NETTED} years, share of unfished",
    )
    weeks.locator_params(axis="x", integer=True)
    site.set(
        title="Both nets",
        xlabel="fish whose home is an unknown site",
        ylabel=f"replicates collapsed by year {questions.COLLAPSE_BY}",
    )
    for axes, level in ((eggs, 1), (site, 0.95)):
        axes.axhline(level, color="grey", linestyle=":")
        axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    for axes in panels:
        axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        axes.legend()


def main(arguments: list[str] | None = None) -> None:
    run("swan_lake", __doc__, inquire, arguments)


if __name__ == "__main__":
    main()
