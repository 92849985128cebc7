"""From a file to a result: repair, choose the channel, segment, judge, measure."""
