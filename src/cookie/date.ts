// The dates of cookies, as headers and files write them.

const delimiters = /[\t\x20-\x2f\x3b-\x40\x5b-\x60\x7b-\x7e]+/
const months = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec']

const fullYear = (year: number): number => {
  if (year < 70) return year + 2000
  return year < 100 ? year + 1900 : year
}

/** In epoch ms, by RFC 6265 §5.1.1. That reads all three date forms of HTTP too. */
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

// As seconds this is past the year 9999, and as milliseconds it is 1978. The other units are told
// apart in the same way.
const surelyMilliseconds = 2.6e11
const surelyMicroseconds = 2.6e14

const msFrom1601To1970 = 11_644_473_600_000

/**
 * In epoch ms, from seconds, milliseconds or microseconds since 1970, or from Chrome's microseconds
 * since 1601.
 */
export const epochMs = (time: number): number => {
  if (time <= surelyMilliseconds) return time * 1000
  if (time <= surelyMicroseconds) return time
  return time / 1000 < msFrom1601To1970 ? time / 1000 : time / 1000 - msFrom1601To1970
}
