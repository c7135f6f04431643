// The page that a Link header (RFC 8288) names as the next.

import { joinedValue } from '../message/headers/fields'
import { firstHop } from '../message/request/hop'
import { configure, type Request } from '../message/request/request'
import type { ResponseHead } from '../message/response/response'
import { readParameter, readQuoted, splitUnquoted } from '../shared/grammar'
import { carriedOver, resolveReference } from './redirect'

const endOfParameters = (text: string, at: number): number => {
  while (at < text.length && text[at] !== ',')
    at = text[at] === '"' ? readQuoted(text, at).end : at + 1
  return at
}

const isNext = (parameters: string): boolean => {
  const relation = splitUnquoted(parameters, ';')
    .map(readParameter)
    .find(([name]) => name === 'rel')
  return relation?.[1].toLowerCase().split(/[ \t]/).includes('next') ?? false
}

const nextReference = (links: string): string | undefined => {
  for (let open = links.indexOf('<'); open >= 0;) {
    const close = links.indexOf('>', open)
    if (close < 0) break
    const end = endOfParameters(links, close)
    if (isNext(links.slice(close + 1, end))) return links.slice(open + 1, close)
    open = links.indexOf('<', end)
  }
  return undefined
}

/** The request again, for the next page. As on a redirect, credentials stay with their origin. */
export const nextPage = (sent: Request, response: ResponseHead): Request | undefined => {
  const reference = nextReference(joinedValue(response.headers, 'link') ?? '')
  const target = reference && resolveReference('Link', reference, response.url)
  if (!target) return undefined
  const hop = firstHop(sent)
  const request = carriedOver(hop.request, hop.target, target)
  return configure({ ...request, url: target.href }, { baseUrl: undefined })
}
