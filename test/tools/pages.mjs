import { readFileSync } from 'node:fs'

export const page = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8')

/** The tables of some Markdown, each as its rows of cells. */
export const tablesOf = (text) =>
  text.match(/(?:^\|.*\n)+/gm).map((table) =>
    table
      .trim()
      .split('\n')
      .toSpliced(1, 1)
      .map((row) => row.slice(1, -1).split('|'))
      .map((cells) => cells.map((cell) => cell.trim())),
  )
