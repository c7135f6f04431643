// RFC 6265 §5.1.1. It also reads all three date forms of HTTP, so other headers use it too.

const delimiters = /[\t\x20-\x2f\x3b-\x40\x5b-\x60\x7b-\x7e]+/
const months = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec']

const fullYear = (year: number): number => {
  if (year < 70) return year + 2000
  return year < 100 ? year + 1900 : year
}

/** The date in epoch ms, if the text has one. */
export const parseCookieDate = (text: string): number | undefined => {
  let time: ReadonlyArray<number> | undefined
  let day: number | undefined
  let month: number | undefined
  let year: number | undefined

  for (const token of text.split(delimiters)) {
    const clock = /^(\d\d?):(\d\d?):(\d\d?)(?!\d)/.exec(token)
    const monthIndex = months.indexOf(token.slice(0, 3).toLowerCase())
    if (time === undefined && clock) time = clock.slice(1).map(Number)
    else if (day === undefined && /^\d\d?(?!\d)/.test(token)) day = parseInt(token, 10)
    else if (month === undefined && monthIndex >= 0) month = monthIndex
    else if (year === undefined && /^\d{2,4}(?!\d)/.test(token))
      year = fullYear(parseInt(token, 10))
  }
  if (!time || day === undefined || month === undefined || year === undefined) return undefined

  const [hour = 0, minute = 0, second = 0] = time
  if (year < 1601 || hour > 23 || minute > 59 || second > 59) return undefined
  const date = new Date(Date.UTC(year, month, day, hour, minute, second))
  return date.getUTCDate() === day ? date.getTime() : undefined
}

// The years that the algorithm above can read back.
const earliest = Date.UTC(1601, 0, 1)
const latest = Date.UTC(9999, 11, 31, 23, 59, 59)

export const clampDate = (ms: number): number => Math.min(Math.max(ms, earliest), latest)
