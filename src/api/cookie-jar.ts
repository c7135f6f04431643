export { format, parse } from '../cookie/formats/file'
export {
  add,
  clearExpired,
  cookieHeader,
  empty,
  Eq,
  fromArray,
  Monoid,
  remove,
  setCookie,
  show,
  Show,
  toArray,
} from '../cookie/jar'
export { extract } from '../message/request/cookie-headers'
