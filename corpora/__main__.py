"""`python -m corpora`: which corpora are at hand, and fetching those that are not."""

import click

import corpora


@click.command()
@click.argument("chosen", metavar="[CORPUS]...", nargs=-1, type=click.Choice(corpora.CORPORA))
@click.option("--download", is_flag=True, help="Fetch missing files from their public addresses.")
def main(chosen: tuple[str, ...], download: bool) -> None:
    """List the benchmark corpora, or the ones named, with their credits."""
    for corpus in chosen or corpora.CORPORA:
        for name in corpora.names(corpus) if download else ():
            try:
                corpora.download(name)
            except corpora.NoAddressError as error:
                click.echo(error, err=True)
            except (corpora.CorpusError, OSError) as error:
                raise click.ClickException(str(error)) from error
        state = "at hand" if corpora.available(corpus) else "missing"
        click.echo(f"{corpus} ({state}): {corpora.credit(corpus)}")


if __name__ == "__main__":
    main()
