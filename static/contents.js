// Folds the table of contents on a narrow screen, and marks the section that is being read.
// Only the chapter that is being read lists its sections, so that all the chapters fit the screen.
{
  const contents = document.querySelector(".contents details");
  const links = [...contents.querySelectorAll("a")];
  const narrow = matchMedia("(max-width: 62rem)");
  const READING_LINE = 120; // pixels below the top of the window

  function fold() {
    contents.open = !narrow.matches;
  }

  function isChapter(link) {
    return link.parentElement.classList.contains("level-1");
  }

  function chapterOf(link) {
    return links.slice(0, links.indexOf(link) + 1).findLast(isChapter);
  }

  function mark() {
    const current = links.findLast(
      (link) => document.getElementById(link.hash.slice(1))?.getBoundingClientRect().top < READING_LINE,
    );
    const chapter = chapterOf(current ?? links[0]);
    for (const link of links) {
      link.ariaCurrent = link === current ? "location" : null;
      link.parentElement.hidden = !isChapter(link) && chapterOf(link) !== chapter;
    }
  }

  narrow.addEventListener("change", fold);
  for (const link of links) link.addEventListener("click", fold);
  addEventListener("scroll", mark, { passive: true });
  fold();
  mark();
}
