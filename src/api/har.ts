export { recorder } from '../client/make-recorder'
export { replay } from '../client/replay'
export { format, parse } from '../har/file'
